"""The Lead Market Maker programme (SR-BX-2014-035)."""
