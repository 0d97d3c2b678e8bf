"""Draw blocks with Streamlit."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import streamlit as st

from flows.regions import normalise
from flows.reporting.results import Results
from storage.diseases import DEFAULT_DISEASE
from ui.export.formats import to_csv
from ui.page.blocks import Block, Figure, Paragraph, Row
from ui.page.blocks.markup import block_html, legend_html
from ui.texts.catalogue import Texts


@dataclass(frozen=True)
class Canvas:
    t: Texts
    file_prefix: str = "rtwatch"
    synthetic: bool = False

    @classmethod
    def of(cls, results: Results, t: Texts) -> "Canvas":
        disease = "" if results.disease == DEFAULT_DISEASE else results.disease
        subject = re.sub(r"[^a-z0-9]+", "-", normalise(f"{disease} {results.region}"))
        label = "-synthetic" if results.synthetic else ""
        return cls(t, f"rtwatch{label}-{subject}-{results.as_of:%Y-%m-%d}", results.synthetic)

    def draw(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            if isinstance(block, Figure):
                self._figure(block)
            elif isinstance(block, Row):
                for column, part in zip(
                    st.columns(len(block.blocks), gap="medium"), block.blocks, strict=True
                ):
                    with column:
                        self.draw([part])
            else:
                st.html(str(block_html(block)))

    def _figure(self, figure: Figure) -> None:
        data = figure.chart.data.assign(synthetic=True) if self.synthetic else figure.chart.data
        with st.container(key=f"figure-{figure.name}"):
            st.html(str(block_html(figure)))
            st.vega_lite_chart(figure.chart.spec, theme=None, width="stretch", alt=figure.title)
            if figure.chart.legend_below:
                st.html(str(legend_html(figure)))
            if figure.caption:
                self.draw([Paragraph(figure.caption)])
            st.download_button(
                self.t("page.download_csv"),
                partial(to_csv, data, for_excel=True),
                f"{self.file_prefix}-{figure.name}.csv",
                "text/csv",
                key=f"csv-{figure.name}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )
