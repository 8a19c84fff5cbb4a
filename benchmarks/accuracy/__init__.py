"""How many errors do the methods and the recipes make, beside their peers?"""
