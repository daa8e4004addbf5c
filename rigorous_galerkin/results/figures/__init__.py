"""From results to figures. Importing these modules loads matplotlib."""
