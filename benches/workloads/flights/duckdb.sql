CREATE TABLE flight AS FROM read_csv('flight.csv', header = false, names = ['a', 'b']);
WITH RECURSIVE reached(a, h) AS (
    SELECT 0::BIGINT, 0 UNION SELECT b, h + 1 FROM reached JOIN flight USING (a) WHERE h < 12
)
SELECT range, count(a) FROM range(13) LEFT JOIN (SELECT a, min(h) AS h FROM reached GROUP BY a) ON h = range GROUP BY range;
