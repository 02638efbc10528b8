using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Chooses a version without waiting long for places that it can do without, and writes its data.</summary>
internal sealed class ShardJoin(ShardSurvey survey, string name, ShardOptions options, CancellationToken token)
{
    // The shards that answer first may be stale. That is unlikely if they are a majority, and otherwise the other
    // places get this many times as long to answer.
    private const int GraceWithoutMajority = 5;

    public ShardReport Run(Stream output)
    {
        survey.WaitUntilEnough(() => Current() is { HasEnough: true } found
            ? options.StallTime * (found.HasMajority ? 1 : GraceWithoutMajority)
            : null);
        FoundVersion? version = FoundVersion.Require(survey, name, options.Version);
        if (version?.HasEnough != true)
        {
            throw new ShardsLostException(new ShardAssessment(survey, name, version).Report());
        }

        using ShardReader reader = new(survey, version, ReadFrom.Cache, readsAll: false, options, token);
        new Pipeline(new ShardJoinStage(reader, version.TotalLength, options))
            .RunAsync(Stream.Null, output, token).GetAwaiter().GetResult();

        survey.Places.ForEach(place => place.Poll());
        FoundVersion current = Current() ?? version;
        if (current.IsCommitted && current.Layout.IsNewerThan(version.Layout))
        {
            throw new IOException(
                $"An old version of '{name}' was joined: a place that answered late has a newer one.");
        }

        bool hasSilentPlaces = survey.Places.Exists(place => place.Error is not null)
            || survey.Shards.Exists(shard => shard.Error is not null);
        bool mayBeStale = options.Version is null && (!survey.IsSettled || (hasSilentPlaces && !current.HasMajority));
        List<string> warnings = mayBeStale ? ["some places did not answer, and could hold a newer version"] : [];
        ShardReport report = new ShardAssessment(survey, name, version, reader).Report(warnings);
        return report.Lost.Count == 0 ? report : throw new ShardsLostException(report);
    }

    private FoundVersion? Current() => FoundVersion.Choose(FoundVersion.Of(survey.Shards), options.Version);
}
