-- The centenarians of each earlier year are the survivors of those aged 99 and over the year before. That
-- series is linked backwards from the trusted date, and bent gradually to arrive at the opening one.
with
    series as (
        select
            period,
            date,
            sex,
            least(age, 100) as age,
            {{ months_between("centenarians_from", "date") }} / 12 as step,
            sum(value) as people
        from {{ ref("counted_stocks") }}
        inner join {{ source("censuses", "dates") }} using (period, date)
        where kind = 'population' and age >= 90 and centenarians_from is not null
        group by all
    ),

    -- Survival in the trusted year: a logistic curve through that of ages 90 to 98, read at 101, about the
    -- mean age of those who are 99 or over. The series' own survival into 100+ includes the error that is
    -- being corrected, so it is used only where there is no curve.
    passages as (
        select period, sex, before.age, after.people / before.people as passage
        from series as before
        inner join series as after using (period, sex)
        where
            (before.step, after.step) = (0, 1)
            and after.age = before.age + 1
            and after.age < 100
            and passage > 0
            and passage < 1
    ),

    curves as (
        select period, sex, 1 / (1 + exp(- regr_intercept(ln(passage / (1 - passage)), age - 101))) as fitted
        from passages
        group by period, sex
        having count(*) > 2
    ),

    survival as (
        select
            period,
            sex,
            coalesce(
                fitted,
                {{ ratio("sum(people) filter (where (age, step) = (100, 1))", "sum(people) filter (where age >= 99 and step = 0)") }}
            ) as survival,
            ceil(min(step)) as first_step
        from series
        left join curves using (period, sex)
        group by period, sex, fitted
    ),

    carried as (
        select
            period,
            sex,
            later.step,
            first_step,
            later.people as recorded,
            sum(earlier.people * pow(survival, later.step - earlier.step)) as expected
        from series as later
        inner join series as earlier using (period, sex)
        inner join survival using (period, sex)
        where
            later.age = 100
            and later.step <= 0
            and (later.step % 1, earlier.step % 1) = (0, 0)
            and (
                (earlier.age, earlier.step) = (100, first_step)
                or earlier.age = 99
                and earlier.step < later.step
            )
        group by all
    ),

    linked as (
        select
            period,
            sex,
            step,
            first_step,
            expected * pow(
                arg_max(recorded / expected, step) over (partition by period, sex), 1 - step / first_step
            ) as people
        from carried
        where first_step < 0
    )

select period, date, sex, sum(linked.people * (1 - abs(series.step - linked.step))) / series.people as factor
from series
inner join linked using (period, sex)
where
    age = 100
    and series.step >= first_step
    and series.step < 0
    and abs(series.step - linked.step) < 1
    and series.people > 0
group by period, date, sex, series.people
