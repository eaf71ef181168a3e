"""Ways to run the main job: through Prefect, on Dask, and for each batch in an inbox."""
