"""From pixels to candidate characters, strings and strips. One file to a method."""
