"""The correction for reporting delay: how many cases of each recent onset date are still to come."""
