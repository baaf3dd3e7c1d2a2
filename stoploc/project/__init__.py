"""A planner's data, settings, choices and scenarios, and their file. No Streamlit."""
