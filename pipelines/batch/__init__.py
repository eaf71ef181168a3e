"""One run, stage by stage. Start at `main_job.py`."""
