"""Reading back what the program wrote."""

from pypdf import PdfReader


def pdf_text(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())
