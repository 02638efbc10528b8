using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Writes a new version to all places, so that either it or the old one can be read at every moment.</summary>
/// <remarks>
/// No old shard is touched until every new one is stored under its staged name. Readers use staged files too, so from
/// the first rename on, the new version has all its shards.
/// </remarks>
internal sealed class ShardSplit(ShardSurvey survey, string name, ShardOptions options, CancellationToken token)
{
    private readonly List<StagedShard> _shards = [];
    private readonly PlaceLocks _locks = new(name);

    private List<int> Rows => [.. Enumerable.Range(0, _shards.Count)];

    public ShardReport Run(Stream input, int needed)
    {
        survey.WaitForAll();
        ThrowUnlessPlacesAreUsable();
        try
        {
            // Staged files may belong to a run that held the locks until now, so they are judged by a new survey.
            _locks.Take(survey.Places.ConvertAll(place => place.Place), isTolerated: (_, _) => false, token);
            if (survey.Shards.Exists(shard => shard.IsStaged))
            {
                survey.Repeat();
                ThrowUnlessPlacesAreUsable();
            }

            ShardLayout? newest = FoundVersion.Of(survey.Shards).FirstOrDefault()?.Layout;
            ShardLayout layout = ShardLayout.Create(needed, survey.Places.Count, newest);
            _shards.AddRange(
                survey.Places.Select((place, row) => new StagedShard(place.Place, name, layout, row, options.Timeout)));
            List<PlaceSurvey> before = survey.Places;
            List<FoundShard> useless = UselessStagedFiles();
            ForEachShard(row => _shards[row].Begin(readsBack: false, before[row].Shards.FindAll(useless.Contains)));
            long length = WriteStripes(input, layout);
            ForEachShard(row => _shards[row].Finish(length));
            survey.Repeat();
            _shards.ForEach(shard => shard.ThrowUnlessReady(before, survey.Places));

            // Ctrl+C also ends the program that writes the input, and that must not pass for the end of the data.
            token.ThrowIfCancellationRequested();
            options.BeforeCommit?.Invoke();
            Commit(row => _shards[row].Commit(
                setAsideAs: null, before[row].Shards.FindAll(shard => shard.IsStaged && !useless.Contains(shard))));
            return Report(layout, length);
        }
        finally
        {
            StagedShard.CloseAll(_shards, _locks);
        }
    }

    // Before the commit, a staged file may be needed by a version that some other place has committed. So only two
    // kinds are deleted that early: an upload that broke off, and a shard that a readable version has replaced.
    private List<FoundShard> UselessStagedFiles()
    {
        FoundVersion? current = FoundVersion.Choose(FoundVersion.Of(survey.Shards));
        return survey.Shards.FindAll(shard => shard is { IsStaged: true, Error: null, Layout: ShardLayout layout }
            && layout != current?.Layout
            && (IsBrokenUpload(shard) || (current is { HasEnough: true } && current.Layout.IsNewerThan(layout))));

        static bool IsBrokenUpload(FoundShard shard) => shard.Place.IsRemote && shard.TotalLength is null;
    }

    private void ThrowUnlessPlacesAreUsable()
    {
        foreach (PlaceSurvey place in survey.Places)
        {
            if (place.Error is not null)
            {
                throw new IOException($"cannot write to '{place.Place.Name}': {place.Error}");
            }

            if (survey.EarlierAliasOf(place) is PlaceSurvey alias)
            {
                throw new ArgumentException($"'{alias.Place.Name}' and '{place.Place.Name}' are the same place.");
            }

            // Where file names ignore case, this split would replace those shards.
            if (place.NameInOtherCase is string other)
            {
                throw new ArgumentException(
                    $"'{place.Place.Name}' has shards named '{other}', which differs from '{name}' only in case.");
            }
        }

        FoundShard? stored = survey.Shards.Find(shard => !shard.IsStaged || shard.IsComplete || shard.Error is { });
        if (stored is not null && !options.Overwrite)
        {
            throw new ArgumentException($"'{name}' is already stored in '{stored.Place.Name}'.")
                .WithNextStep(NextStep.AllowOverwrite);
        }
    }

    private long WriteStripes(Stream input, ShardLayout layout)
    {
        long total = input.CanSeek ? Math.Max(0, input.Length - input.Position) : 0;
        ShardSplitStage stage =
            new(layout, _shards, done => options.Progress?.Report(new SetProgress(SetPhase.Splitting, done, total)));
        new Pipeline(stage).RunAsync(input, Stream.Null, token).GetAwaiter().GetResult();
        return stage.Length;
    }

    // A rename that fails in one place does not stop those in the others.
    private void Commit(Converter<int, Task> commit)
    {
        string? firstError = null;
        PlaceThread.StartAllThenWait(Rows, commit, (row, job) =>
        {
            string? error = FileErrors.Try(() => _shards[row].Await(job, token));
            firstError ??= error;
        });
        if (firstError is not null)
        {
            throw new IOException(
                $"{firstError}. Every new shard was stored, but not all were renamed. Repair the shards to see which "
                    + "version is current, and to finish.");
        }
    }

    private void ForEachShard(Converter<int, Task> step) =>
        PlaceThread.StartAllThenWait(Rows, step, (row, job) => _shards[row].Await(job, token));

    private ShardReport Report(ShardLayout layout, long length) =>
        new(name, new ShardVersion(layout.Version, layout.Created, layout.Needed, layout.Shards, layout.Shards, length))
        {
            CanLose = layout.Shards - layout.Needed,
            Places = [.. survey.Places.Select(
                (place, row) => new ShardPlaceReport(place.Place.Name, ShardState.Intact) { Shard = row + 1 })],
            Warnings = survey.SharedDeviceWarnings(),
        };
}
