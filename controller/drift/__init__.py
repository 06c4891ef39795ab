"""Comparing what the site lets the controller plan with what then happens."""
