"""What could ten or thirty years bring?"""
