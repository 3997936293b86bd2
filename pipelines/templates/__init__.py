"""EIOPA's annual solo reporting templates: their cells, the identities between them, and a workbook."""
