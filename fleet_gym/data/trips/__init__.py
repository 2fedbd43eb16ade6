"""From a log of trips to a scenario. Only an import loads these modules, and with them pandas."""
