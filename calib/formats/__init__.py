"""The open radar formats: ODIM_H5, CfRadial, LROSE XML and the digital calibration certificate."""
