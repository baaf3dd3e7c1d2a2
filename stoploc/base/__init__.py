"""What every layer uses: array helpers, errors, phrases, and how a setting is declared."""
