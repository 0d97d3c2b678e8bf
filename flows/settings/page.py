"""The `[page]` section."""

from pydantic import Field

from flows.settings.fields import Section, Texts


class PageSettings(Section):
    maps: Texts = ()  # GeoJSON files
    file_view: bool = True
    hide_below: int = Field(0, ge=0)  # counts of a stratum or a municipality under this are not shown
    max_file_mb: int = Field(1000, ge=1, le=2000)
