"""What maintenance staff use: the web pages, the live desk, the service behind them, and the printed forms."""
