namespace FecStream.Files;

/// <summary>
/// Writes the shards that a check found lacking. Each is staged, read back and then renamed into place, so a damaged
/// shard is lost only once its sound replacement is stored. A place that fails does not stop the others.
/// </summary>
internal sealed class ShardRepair(
    ShardSurvey survey, ShardAssessment found, string name, ShardLayout layout, ShardOptions options,
    CancellationToken token)
{
    private readonly List<Target> _targets = [];
    private readonly PlaceLocks _locks = new(name);

    /// <summary>Repairs the places, and records the outcome in their findings.</summary>
    /// <param name="openReader">Opens the version's data, which is read only if some shard must be written.</param>
    public void Run(Func<ShardReader> openReader)
    {
        ChooseTargets();
        try
        {
            List<Target> written = _targets.FindAll(target => !target.IsAdopted);
            LockAll();
            Step(written, target => target.Shard.Begin(readsBack: true, leftovers: []));
            if (written.Exists(target => target.Error is null))
            {
                WriteStripes(written, openReader);
                Step(written, target => target.Shard.Finish(found.Length!.Value));
            }

            List<PlaceSurvey> before = survey.Places;
            survey.Repeat();
            _targets.ForEach(target => target.Try(() => ThrowUnlessReady(target, before)));
            token.ThrowIfCancellationRequested();
            Step(_targets, target => target.Shard.Commit(target.SetAsideAs, Leftovers(target)));
        }
        finally
        {
            StagedShard.CloseAll(_targets.ConvertAll(target => target.Shard), _locks);
        }

        _targets.ForEach(Record);
    }

    private void ChooseTargets()
    {
        int?[] rows = ShardRepairPlan.Assign(found.Places, found.LackingRows());
        for (int index = 0; index < rows.Length; index++)
        {
            PlaceFinding place = found.Places[index];
            bool isAdopted = place.State == ShardState.Unfinished;
            if ((isAdopted ? place.Row : rows[index]) is not int row)
            {
                continue;
            }

            StagedShard shard = new(place.Survey.Place, name, layout, row, options.Timeout);
            string? setAsideAs = IsWorthKeeping(place.Survey.FinalFile(name)) ? ShardNames.NewSetAside(name) : null;
            _targets.Add(new(index, row, shard, isAdopted, setAsideAs));
            if (isAdopted)
            {
                shard.Adopt(place.File!);
            }
        }
    }

    // A run that holds the lock of any folder may be writing to the remotes too, so all are locked. A folder that
    // cannot be locked for another reason, such as being read-only, matters only if it must be written.
    private void LockAll()
    {
        List<ShardPlace> answering =
            [.. found.Places.Where(place => place.Survey.Error is null).Select(place => place.Survey.Place)];
        _locks.Take(answering, IsTolerated, token);

        bool IsTolerated(ShardPlace place, IOException failure)
        {
            _targets.Find(target => target.Shard.Place == place)?.Try(() => throw failure);
            return !FileErrors.IsLockConflict(failure.GetBaseException());
        }
    }

    private void ThrowUnlessReady(Target target, List<PlaceSurvey> before)
    {
        target.Shard.ThrowUnlessReady(before, survey.Places);

        // A place that is silent now could be this one under another name, and the duplicate then the only copy.
        bool haveAllAnswered = before.Zip(survey.Places).All(pair => pair.Second.Error == pair.First.Error);
        if (found.Places[target.Index].State == ShardState.Duplicate && !haveAllAnswered)
        {
            throw new IOException(
                "it was left as it is, because another place has stopped answering and its shard may be the only copy");
        }
    }

    // A file that is plainly a shard of this version, or one that this version has replaced, is discarded. Anything
    // else may be the user's own file, or part of a version that someone can still read.
    private bool IsWorthKeeping(FoundShard? file) => file switch
    {
        null => false,
        { IsOfNewerFormat: true } => true,
        { Layout: null } => file.File.Size != 0 && file.File.Size != layout.FileSize(found.Length!.Value),
        _ when file.Layout == layout => false,
        _ => file.Layout.IsNewerThan(layout) || IsCompleteOlderVersion(file.Layout),
    };

    // An older version that can still be read is kept. The exception is when this repair finishes an interrupted
    // split, because that split was going to replace the older version.
    private bool IsCompleteOlderVersion(ShardLayout older) =>
        found.Versions.Exists(version => version.Layout == older && version.HasEnough)
        && !found.Places.Exists(place => place.State == ShardState.Unfinished);

    // The staged files of a newer version may belong to a split that is running, or that another place has committed.
    private List<FoundShard> Leftovers(Target target) => found.Places[target.Index].Survey.Shards
        .FindAll(shard => shard is { IsStaged: true, Layout: ShardLayout other } && !other.IsNewerThan(layout));

    private void WriteStripes(List<Target> targets, Func<ShardReader> openReader)
    {
        using ShardReader reader = openReader();
        while (targets.Exists(target => target.Error is null) && reader.MoveNext() && reader.IsConfirmed)
        {
            ShardStripe stripe = reader.Stripe;
            stripe.ComputeParity();
            targets.ForEach(target => target.Try(() => target.Shard.Write(stripe, token)));
            options.Progress?.Report(
                new SetProgress(SetPhase.Repairing, stripe.Offset + stripe.DataLength, found.Length!.Value));
        }

        if (reader.Lost.Count > 0)
        {
            throw new IOException(
                $"'{name}' could be read for the check, but not again for the repair. Nothing was changed.");
        }
    }

    private void Step(List<Target> targets, Converter<Target, Task> step) => PlaceThread.StartAllThenWait(
        targets.FindAll(target => target.Error is null), step,
        (target, job) => target.Try(() => target.Shard.Await(job, token)));

    private void Record(Target target)
    {
        ShardPlaceReport report = found.Places[target.Index].Report with { KeptAs = target.Shard.OldFileKeptAs };
        found.Places[target.Index] = found.Places[target.Index] with
        {
            Report = target.Error is null
                ? report with { Shard = target.Row + 1, WasRepaired = true }
                : report with { Error = target.Error },
        };
    }

    /// <summary>A place that gets a shard. An adopted shard is already there, under a staged name.</summary>
    private sealed record Target(int Index, int Row, StagedShard Shard, bool IsAdopted, string? SetAsideAs)
    {
        public string? Error { get; private set; }

        public void Try(Action step) => Error ??= FileErrors.Try(step);
    }
}
