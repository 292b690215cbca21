"""Other people's formats, in and out: text tables, arrays, ROS bags, MCAP and TUM."""
