"""What is likely, as against the scenarios' what-ifs: SEIIHR under an Rt that wanders, and beds against capacity."""
