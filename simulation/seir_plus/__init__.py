"""SEIR+: an SEIR model by age with ward, ICU and death compartments (Danón, Mena and Ramasco, 2021)."""
