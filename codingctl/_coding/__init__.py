"""How an output becomes bits and then an estimate: the quantizer, the strategies, the encoder and
decoder, and the periodic Kalman filter.
"""
