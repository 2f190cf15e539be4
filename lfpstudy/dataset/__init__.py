"""What is stored: folders, the manifest, Parquet files, and `Results` to read them."""
