"""Figures. The drivers import these modules only when one is asked for.

Nothing here uses pyplot, so no backend is chosen and no display is needed.
"""
