"""Test a reading against what must hold for any layout. A check refuses or warns, and repairs nothing."""
