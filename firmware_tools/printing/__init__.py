"""What is printed at true size: floor tags and the plan for laying them."""
