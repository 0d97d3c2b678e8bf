"""The bulletin: a Word document, a printable HTML file, or a workbook of its figures."""
