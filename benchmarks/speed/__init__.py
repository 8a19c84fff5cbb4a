"""How much time and memory do they take, beside their peers?"""
