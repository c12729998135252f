BuiltInPort=None
