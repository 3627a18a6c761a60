create or replace function loadahead.apparent_temperature(
    celsius double precision, humidity double precision, wind double precision
) returns double precision
language sql immutable parallel safe
-- The exponent has a pole at -237.7 °C, where a code for a missing value could land.
return case when celsius > -200 then
    1.04 * celsius + 0.2 * 6.105 * humidity / 100 * exp(17.27 * celsius / (237.7 + celsius)) - 0.65 * wind - 2.7
end;

comment on function loadahead.apparent_temperature is
    'Apparent temperature in °C, from °C, relative humidity in % and wind in m/s: equation 1 of Yuan et al.';
