"""Methods that take one resource at a time: protection levels, proration, overbooking."""
