"""From tables to sentences, figures, pages and LaTeX."""
