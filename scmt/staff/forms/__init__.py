"""The register's documents, as A4 PDFs. They only read a case, and print what users typed as text, never as markup."""
