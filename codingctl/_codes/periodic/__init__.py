"""The paper's strategies and the predictive code: quantizer, codec, Kalman filter and cost."""
