"""Lay a bulletin out for paper, with the charts as inline SVG."""

from markupsafe import Markup

from ui.bulletin.contents import Bulletin
from ui.charts.chart import Spec
from ui.page.blocks import Block, Figure, Paragraph, Row
from ui.page.blocks.markup import block_html, legend_html, style_sheet, templates
from ui.texts.catalogue import Texts

WIDTH, _MAP_WIDTH = 880, 390
_HEIGHT_SHARE = 0.8  # so that two sections share a sheet


def bulletin_html(bulletin: Bulletin, t: Texts) -> str:
    sections = [list(map(_html, blocks)) for blocks in bulletin.sections if blocks]
    template = templates("ui.bulletin").get_template("bulletin.html")
    return template.render(
        t=t, bulletin=bulletin, sections=sections, style=style_sheet("ui.bulletin", "bulletin.css")
    )


def _html(block: Block, width: int = WIDTH) -> Markup:
    if isinstance(block, Row):
        parts = [_html(part, width // len(block.blocks)) for part in block.blocks]
        return Markup('<div class="rt-row">{}</div>').format(Markup().join(parts))
    if isinstance(block, Figure):
        chart = Markup('<div role="img" aria-label="{}">{}</div>').format(block.title, _svg(block, width))
        legend = legend_html(block) if block.chart.legend_below else ""
        return Markup("<figure>{}{}{}{}</figure>").format(
            block_html(block), chart, legend, block_html(Paragraph(block.caption))
        )
    return block_html(block)


def _svg(figure: Figure, width: int) -> Markup:
    import vl_convert  # carries a JavaScript engine, which the page needs only for a download

    # Vega escapes the text that it writes into an SVG.
    return Markup(vl_convert.vegalite_to_svg(printed_spec(figure, width), allowed_base_urls=[]))


def printed_spec(figure: Figure, width: int) -> Spec:
    spec = figure.chart.spec
    # Paper has no tooltips, and their clear strips would be most of the file.
    layers = [layer for layer in spec["layer"] if layer["mark"].get("opacity") != 0]
    size = {"width": width, "height": round(_HEIGHT_SHARE * spec["height"])}
    if "projection" in spec:
        # A map is drawn at its size on a screen, at which its labels fit, and shrunk whole.
        size = {"width": max(width, _MAP_WIDTH), "height": spec["height"]}
    return spec | {"layer": layers} | size
