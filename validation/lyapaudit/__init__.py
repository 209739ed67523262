"""Audit published stability conditions."""
