using System.Diagnostics;

namespace FecStream.Files;

/// <summary>Looks for shards in all places at once. It owns the places, for as long as an operation lasts.</summary>
internal sealed class ShardSurvey : IDisposable
{
    // A repair may be given a new place for each of the old ones.
    private const int MaxPlaces = 2 * ShardLayout.MaxShards;

    private readonly Func<ShardPlace, PlaceSurvey> _start;
    private readonly CancellationToken _token;

    /// <param name="name">The name of the shards to look for; null for all.</param>
    /// <param name="places">The places. One that is given twice counts once.</param>
    /// <param name="from">Whether the page cache may be used.</param>
    /// <param name="options">The options of the operation.</param>
    /// <param name="token">Cancels any wait.</param>
    public ShardSurvey(
        string? name, IEnumerable<string> places, ReadFrom from, ShardOptions options, CancellationToken token)
    {
        List<string> names = [.. places.Distinct().Take(MaxPlaces + 1)];
        if (names.Count is 0 or > MaxPlaces)
        {
            throw new ArgumentException($"Give from 1 to {MaxPlaces} places.");
        }

        (_start, _token) = (place => new PlaceSurvey(place, name, from, options.Timeout), token);
        Places = names.ConvertAll(place => options.OpenPlace(place, options)).ConvertAll(place => _start(place));
    }

    public List<PlaceSurvey> Places { get; private set; }

    public bool IsSettled => Places.TrueForAll(place => place.IsSettled);

    public List<FoundShard> Shards => [.. Places.SelectMany(place => place.Shards)];

    /// <summary>Waits until every place has answered or has run out of time.</summary>
    public void WaitForAll()
    {
        while (!IsSettled)
        {
            WaitForAny(TimeSpan.MaxValue);
        }
    }

    /// <summary>Looks again in the places that answered, and waits for all of them.</summary>
    public void Repeat()
    {
        Places = Places.ConvertAll(survey => survey.Error is null ? _start(survey.Place) : survey);
        WaitForAll();
    }

    /// <summary>Waits until all places have answered, or the answers have been enough for a time.</summary>
    /// <param name="grace">
    /// Returns how long to wait for the other places, in case one has a newer version; null while the answers so far
    /// are not enough.
    /// </param>
    public void WaitUntilEnough(Func<TimeSpan?> grace)
    {
        for (long? enoughAt = null; !IsSettled;)
        {
            TimeSpan? allowed = grace();
            enoughAt = allowed is null ? null : enoughAt ?? Stopwatch.GetTimestamp();
            TimeSpan left = allowed - Stopwatch.GetElapsedTime(enoughAt ?? 0) ?? TimeSpan.MaxValue;
            if (left <= TimeSpan.Zero)
            {
                return;
            }

            WaitForAny(left);
        }
    }

    /// <summary>Waits until some place answers or runs out of time, another job ends, or the limit is over.</summary>
    public void WaitForAny(TimeSpan limit, params List<Task> otherJobs)
    {
        List<PlaceSurvey> pending = Places.FindAll(place => !place.IsSettled);
        foreach (PlaceSurvey place in pending)
        {
            limit = place.TimeLeft < limit ? place.TimeLeft : limit;
        }

        PlaceThread.WaitAny([.. otherJobs, .. pending.ConvertAll(place => place.Job)], limit, _token);
        pending.ForEach(place => place.Poll());
    }

    /// <summary>An earlier place that is the same as this one under another name; null if there is none.</summary>
    public PlaceSurvey? EarlierAliasOf(PlaceSurvey place) =>
        Places.Find(other => other.Place.Identity == place.Place.Identity) is { } first && first != place
            ? first
            : null;

    /// <summary>Warns of places that would be lost together.</summary>
    public List<string> SharedDeviceWarnings() =>
    [
        .. Places.Where(place => place.Error is null && EarlierAliasOf(place) is null)
            .GroupBy(place => place.Place.FailureDomain, place => place.Place)
            .Where(group => group.Key is not null && group.Count() > 1)
            .Select(group => $"{string.Join(", ", group.Select(place => $"'{place.Name}'"))} are on one "
                + $"{(group.First().IsRemote ? "remote" : "device")}, so one failure can take {group.Count()} shards"),
    ];

    public void Dispose() => Places.ForEach(place => place.Place.Dispose());
}
