CREATE TABLE parent AS FROM read_csv('parent.csv', header = false, names = ['x', 'p']);
WITH RECURSIVE cousins(x, y) AS (
    SELECT a.x, b.x FROM parent a JOIN parent b USING (p) WHERE a.x <> b.x
    UNION SELECT a.x, b.x FROM cousins c JOIN parent a ON a.p = c.x JOIN parent b ON b.p = c.y
)
SELECT count(*) FROM cousins;
