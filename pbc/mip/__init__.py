"""All that happens inside one worker."""
