"""The trusted core: it takes exact witnesses and checks inequalities in ball arithmetic."""
