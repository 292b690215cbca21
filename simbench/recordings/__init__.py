"""Other people's formats, in and out: CSV files, ROS bags, MCAP and TUM."""
