namespace FecStream.Files;

/// <summary>Stores data as n shards in n places, of which any K give it back.</summary>
/// <remarks>
/// A place is a folder that exists, or <c>rclone:REMOTE:PATH</c>, which is reached by running rclone. The methods
/// block, and use a thread for each place. They throw an <see cref="ArgumentException"/> for a wrong name or place, and
/// an <see cref="IOException"/> if no shard of the name is found. A place that cannot be read is listed in the report.
/// </remarks>
public static class ShardSet
{
    /// <summary>
    /// Reads a stream once, and writes a shard to each place. If the split fails or is killed, either the version that
    /// it replaces or the new one can be read.
    /// </summary>
    /// <param name="input">The data. It need not be seekable, and it is not closed.</param>
    /// <param name="name">The name of the shards. Each is stored as NAME.shard.</param>
    /// <param name="needed">How many shards give the data back. It must be less than the number of places.</param>
    /// <param name="places">From 2 to 255 places.</param>
    /// <param name="options">Set <see cref="ShardOptions.Overwrite"/> to replace shards of the same name.</param>
    /// <param name="cancellationToken">Cancels the split, and removes the unfinished shards.</param>
    /// <exception cref="IOException">The input cannot be read, or some place cannot be written.</exception>
    public static ShardReport Split(
        Stream input, string name, int needed, IEnumerable<string> places, ShardOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(input);
        ArgumentNullException.ThrowIfNull(places);
        ShardNames.Validate(name);
        List<string> all = [.. places.Take(ShardLayout.MaxShards + 1)];
        ThrowUnlessSplitIsPossible(needed, all);
        options ??= new();
        using ShardSurvey survey = new(name, all, ReadFrom.Cache, options, cancellationToken);
        return new ShardSplit(survey, name, options, cancellationToken).Run(input, needed);
    }

    /// <summary>
    /// Writes the data to a stream, which is not closed. Only bytes that a hash has confirmed are written. It reads K
    /// shards, and others only when it meets damage or a place that is slow.
    /// </summary>
    /// <exception cref="ShardsLostException">
    /// Some of the data cannot be recovered. The stream has received the data before the first lost range.
    /// </exception>
    public static ShardReport Join(
        string name, IEnumerable<string> places, Stream output, ShardOptions? options = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(output);
        options ??= new();
        using ShardSurvey survey = Survey(name, places, ReadFrom.Cache, options, cancellationToken);
        return new ShardJoin(survey, name, options, cancellationToken).Run(output);
    }

    /// <summary>Reads every shard in full, and reports which are missing, stale or damaged. Changes nothing.</summary>
    public static ShardReport Verify(
        string name, IEnumerable<string> places, ShardOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Check(name, places, options ?? new(), repairs: false, cancellationToken);

    /// <summary>
    /// Verifies the shards, and then restores each damaged or stale one, and writes the missing ones to places that
    /// have none. Sound shards are not rewritten, and nothing is written if any data is beyond repair. The repair can
    /// safely be cancelled or killed at any moment.
    /// </summary>
    public static ShardReport Repair(
        string name, IEnumerable<string> places, ShardOptions? options = null,
        CancellationToken cancellationToken = default) =>
        Check(name, places, options ?? new(), repairs: true, cancellationToken);

    /// <summary>Lists the names that some places hold. It reads only the two ends of each shard.</summary>
    public static ShardListing List(
        IEnumerable<string> places, ShardOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(places);
        options ??= new();
        options.Progress?.Report(new SetProgress(SetPhase.Listing, 0, 0));
        using ShardSurvey survey = new(name: null, places, ReadFrom.Cache, options, cancellationToken);
        survey.WaitForAll();
        return new ShardListing(
            [.. survey.Shards.GroupBy(shard => shard.Name).OrderBy(shards => shards.Key, StringComparer.Ordinal)
                .Select(shards => Describe(shards.Key, [.. shards]))],
            survey.Places.FindAll(place => place.Error is not null)
                .ConvertAll(place => new ShardPlaceReport(place.Place.Name, ShardState.Unreachable)
                {
                    Error = place.Error,
                }));

        ShardReport Describe(string name, List<FoundShard> shards) => FoundVersion.HasNewerFormat(shards)
            ? new ShardAssessment(survey, name, null).Report([$"'{name}' needs a newer version of FecStream"])
            : new ShardAssessment(survey, name, FoundVersion.Choose(FoundVersion.Of(shards))).Report();
    }

    private static void ThrowUnlessSplitIsPossible(int needed, List<string> places)
    {
        string? problem = places switch
        {
            { Count: < 2 or > ShardLayout.MaxShards } => $"Give from 2 to {ShardLayout.MaxShards} places.",
            _ when needed < 1 || needed >= places.Count =>
                $"With {places.Count} places, from 1 to {places.Count - 1} can be needed, so that one may be lost.",
            _ when places.Find(place => places.IndexOf(place) != places.LastIndexOf(place)) is string repeated =>
                $"'{repeated}' is given twice, and each place takes one shard.",
            _ => null,
        };
        if (problem is not null)
        {
            throw new ArgumentException(problem);
        }
    }

    private static ShardSurvey Survey(
        string name, IEnumerable<string> places, ReadFrom from, ShardOptions options, CancellationToken token)
    {
        ArgumentNullException.ThrowIfNull(places);
        ShardNames.Validate(name);
        options.Progress?.Report(new SetProgress(SetPhase.Listing, 0, 0));
        return new ShardSurvey(name, places, from, options, token);
    }

    private static ShardReport Check(
        string name, IEnumerable<string> places, ShardOptions options, bool repairs, CancellationToken token)
    {
        ReadFrom from = options.Cached ? ReadFrom.Cache : ReadFrom.Medium;
        using ShardSurvey survey = Survey(name, places, from, options, token);
        survey.WaitForAll();
        FoundVersion? version = FoundVersion.Require(survey, name, options.Version);
        if (version?.HasEnough != true)
        {
            return new ShardAssessment(survey, name, version).Report();
        }

        ShardAssessment found;
        using (ShardReader reader = new(survey, version, from, readsAll: true, options, token))
        {
            ShardCheck check = new(reader, version.Layout);
            check.Run(options.Progress, version.TotalLength);
            found = new ShardAssessment(survey, name, version, reader, check);
        }

        if (repairs && found.Status == SetStatus.Repairable)
        {
            new ShardRepair(survey, found, name, version.Layout, options, token)
                .Run(() => new ShardReader(survey, version, from, readsAll: false, options, token));
        }

        return found.Report(survey.SharedDeviceWarnings());
    }
}
