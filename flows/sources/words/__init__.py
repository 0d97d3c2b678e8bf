"""The vocabulary: the headers, diseases and case statuses that are known, in several languages."""
