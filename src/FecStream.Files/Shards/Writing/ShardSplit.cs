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

    public ShardReport Run(Stream input, int needed)
    {
        survey.WaitForAll();
        ThrowUnlessPlacesAreUsable();
        List<FoundVersion> versions = FoundVersion.Of(survey.Shards);
        ShardLayout? current = FoundVersion.Choose(versions)?.Layout;
        ShardLayout layout = ShardLayout.Create(needed, survey.Places.Count, versions.FirstOrDefault()?.Layout);
        for (int row = 0; row < layout.Shards; row++)
        {
            _shards.Add(new StagedShard(survey.Places[row], name, layout, row));
        }

        try
        {
            ForEachShard(row => _shards[row].Begin(readsBack: false, Staged(row, ofCurrent: false)));
            long length = WriteStripes(input, layout);
            ForEachShard(row => _shards[row].Finish(length));

            // Ctrl+C also ends the program that writes the input, and that must not pass for the end of the data.
            token.ThrowIfCancellationRequested();
            options.BeforeCommit?.Invoke();
            Commit(row => _shards[row].Commit(setAsideAs: null, Staged(row, ofCurrent: true)));
            return Report(layout, length);
        }
        finally
        {
            StagedShard.CloseAll(_shards, options.Timeout);
        }

        // The staged files of the current version are needed until the new one is committed.
        List<FoundShard> Staged(int row, bool ofCurrent) => survey.Places[row].Shards
            .FindAll(shard => shard.IsStaged && (current is not null && shard.Layout == current) == ofCurrent);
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

        if (!options.Overwrite && survey.Shards.Find(shard => !shard.IsStaged || shard.IsComplete) is FoundShard stored)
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

    private void Commit(Func<int, Task> commit)
    {
        try
        {
            ForEachShard(commit, waitsForAll: true);
        }
        catch (IOException failure)
        {
            throw new IOException(
                $"{failure.Message}. Every new shard was stored, but not all were renamed. Repair the shards to see "
                    + "which version is current, and to finish.",
                failure);
        }
    }

    // Starts a step in all places at once, and then waits for them.
    private void ForEachShard(Func<int, Task> step, bool waitsForAll = false)
    {
        Task[] steps = new Task[_shards.Count];
        for (int row = 0; row < steps.Length; row++)
        {
            steps[row] = step(row);
        }

        if (waitsForAll)
        {
            Task.WaitAny([Task.WhenAll(steps)], token);
        }

        for (int row = 0; row < steps.Length; row++)
        {
            _shards[row].Await(steps[row], token);
        }
    }

    private ShardReport Report(ShardLayout layout, long length) =>
        new(name, new ShardVersion(layout.Version, layout.Created, layout.Needed, layout.Shards, layout.Shards, length))
        {
            CanLose = layout.Shards - layout.Needed,
            Places = [.. survey.Places.Select(
                (place, row) => new ShardPlaceReport(place.Place.Name, ShardState.Intact) { Shard = row + 1 })],
            Warnings = survey.SharedDeviceWarnings(),
        };
}
