"""The files that a bulletin can be, by their ending."""

from ui.bulletin.contents import Bulletin
from ui.texts.catalogue import Texts

ENDINGS = (".docx", ".html", ".xlsx")


def rendered(bulletin: Bulletin, ending: str, t: Texts) -> str | bytes:
    """HTML for any ending but Word's and Excel's. Each writer is slow to load, so it waits until it is wanted."""
    if ending == ".docx":
        from ui.bulletin.word import bulletin_docx

        return bulletin_docx(bulletin, t)
    if ending == ".xlsx":
        from ui.bulletin.workbook import bulletin_workbook

        return bulletin_workbook(bulletin, t)
    from ui.bulletin.paper import bulletin_html

    return bulletin_html(bulletin, t)
