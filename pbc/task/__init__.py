"""All that the scheduler and the search share: problems, tasks, outcomes and their encoding."""
