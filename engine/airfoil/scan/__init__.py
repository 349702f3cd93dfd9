"""From a scan's points to an ordered outline, registered on its nominal."""
