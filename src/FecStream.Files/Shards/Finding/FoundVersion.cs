using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>The files that were found of one version, and the rule that says which version is current.</summary>
internal sealed class FoundVersion(ShardLayout layout, List<FoundShard> shards)
{
    public ShardLayout Layout => layout;

    /// <summary>Whether any shard has its final name. A split gives those only when all shards are stored.</summary>
    public bool IsCommitted => shards.Exists(shard => !shard.IsStaged);

    /// <summary>How many different shards there are. A staged file counts only if it was written to its end.</summary>
    public int Found { get; } = CountRows(shards.FindAll(shard => !shard.IsStaged || shard.IsComplete));

    public bool HasEnough => Found >= layout.Needed;

    public bool HasMajority => 2 * Found > layout.Shards;

    /// <summary>Whether enough shards still have their ends, or are long enough to have them.</summary>
    public bool HasEnoughEnds => TotalLength is long length
        && CountRows(shards.FindAll(shard => shard.TotalLength is { } || shard.File.Size >= layout.FileSize(length)))
            >= layout.Needed;

    public long? TotalLength =>
        (shards.Find(shard => shard.IsComplete) ?? shards.Find(shard => shard.TotalLength is not null))?.TotalLength;

    /// <summary>Sorts the files of one name into versions, newest first.</summary>
    public static List<FoundVersion> Of(List<FoundShard> shards)
    {
        List<FoundVersion> versions = [.. shards.Where(shard => shard.Layout is not null)
            .GroupBy(shard => shard.Layout!)
            .Select(group => new FoundVersion(group.Key, [.. group]))];
        versions.Sort((a, b) => b.Layout.Version.CompareTo(a.Layout.Version));
        return versions;
    }

    /// <summary>Chooses the version to read. Returns null if there is none.</summary>
    /// <remarks>
    /// It is the newest committed version, even if that has too few shards and an older one has enough: old data must
    /// not pass for the current data. A version that is only staged is used when it is newer, is complete, and the
    /// committed one cannot be read. That happens if a split is killed after rclone has deleted the old shards and
    /// before it has renamed the new ones.
    /// </remarks>
    public static FoundVersion? Choose(List<FoundVersion> versions, Guid? wanted = null)
    {
        if (wanted is not null)
        {
            return versions.Find(version => version.Layout.Version == wanted);
        }

        FoundVersion? committed = versions.Find(version => version.IsCommitted);
        return committed?.HasEnough == true
            ? committed
            : versions.TakeWhile(version => version != committed).FirstOrDefault(version => version.HasEnough)
                ?? committed;
    }

    /// <summary>Whether a committed shard needs a newer program. It is probably of the newest version.</summary>
    public static bool HasNewerFormat(List<FoundShard> shards) =>
        shards.Exists(shard => shard.IsOfNewerFormat && !shard.IsStaged);

    /// <summary>Chooses the version of a name, or explains why there is nothing to read.</summary>
    /// <returns>Null if there are files of this name, but none of them describes a version.</returns>
    public static FoundVersion? Require(ShardSurvey survey, string name, Guid? wanted)
    {
        List<FoundShard> shards = survey.Shards;
        if (wanted is null && HasNewerFormat(shards))
        {
            throw UnrecognisedFormatException.Newer("a later shard format");
        }

        FoundVersion? version = Choose(Of(shards), wanted);
        bool hasFinalFile = shards.Exists(shard => shard is { IsStaged: false, Error: null });
        if (version is not null || (wanted is null && hasFinalFile))
        {
            return version;
        }

        IEnumerable<string> problems = survey.Places
            .Select(place => (place.Place.Name, Error: place.Error ?? place.FinalFile(name)?.Error))
            .Where(place => place.Error is not null)
            .Select(place => $" '{place.Name}' cannot be read: {place.Error}.");
        string subject = wanted is null ? $"'{name}'" : $"version {wanted} of '{name}'";
        throw new IOException($"No shard of {subject} was found.{string.Concat(problems)}");
    }

    public ShardVersion Describe(long? confirmedLength = null) =>
        new(layout.Version, layout.Created, layout.Needed, layout.Shards, Found, confirmedLength ?? TotalLength);

    private static int CountRows(List<FoundShard> shards) =>
        shards.FindAll(shard => shards.Find(first => first.Row == shard.Row) == shard).Count;
}
