"""The scenario file. Its form is checked first; then each part resolves the signals, PIs and trains that it names."""
