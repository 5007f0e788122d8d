"""This package queues and runs the campaigns that are sent over HTTP."""
