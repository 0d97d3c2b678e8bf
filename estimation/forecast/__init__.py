"""The statistical half of the forecast: observed beds and deaths, carried on beside what the cases imply."""
