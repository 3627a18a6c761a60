"""Short-term electric load forecasting. The commands and the SQL schema are public; these modules are not."""
