"""Loci and regimes over two parameters."""
