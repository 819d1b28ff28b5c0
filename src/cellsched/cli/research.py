def generate(): pass
def study(): pass
