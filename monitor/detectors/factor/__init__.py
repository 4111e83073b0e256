"""The factor detector of Saidane and Lavergne."""
