# Laid over controllers.yaml for servos. It must agree with motors.period.
controller_manager:
  ros__parameters:
    update_rate: 100
