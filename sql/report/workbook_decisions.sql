-- One row per decision that came from a workbook and still holds. The next workbook takes them
-- along, so that it can replace the last one in the input folder.
select standings.action_id, standings.decision, standings.until, reason, author,
    coalesce(standings.decided_on, since) as decided_on
from store.decision_standings as standings
left join (
    select action_id, decision, until, decided_on, max(reason) as reason, max(author) as author
    from decisions
    group by all
) as given
    on given.action_id = standings.action_id
    and given.decision = standings.decision
    and given.until is not distinct from standings.until
    and given.decided_on is not distinct from standings.decided_on
where until_run_id is null and is_from_workbook and status <> 'over'
order by since, standings.action_id
