"""The register's documents, as A4 PDFs."""
