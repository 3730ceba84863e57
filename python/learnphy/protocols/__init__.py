"""What goes in a burst. Nothing here knows the scheduler, and the clock is passed in."""
