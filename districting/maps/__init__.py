"""Maps and the report. All escaping of users' text for HTML lives here."""
