using System.Diagnostics;
using Microsoft.Extensions.Logging;

namespace FecStream.Files;

/// <summary>
/// Chooses which shards to read. The sources are kept in order of preference, and only the first few are read. One that
/// fails, stalls or is much slower than a spare gives way to the next.
/// </summary>
internal sealed partial class SourceSelector : IDisposable
{
    // A source is replaced for its speed only if a read takes this long, and this many times as long as a spare's.
    private const double SlowSeconds = 0.1;
    private const double SlowFactor = 4;

    private readonly ShardSurvey _survey;
    private readonly ShardLayout _layout;
    private readonly ReadFrom _from;
    private readonly ShardOptions _options;
    private readonly CancellationToken _token;
    private readonly List<ShardSource> _ranked = [];
    private readonly List<ShardSegment> _delivered = [];
    private readonly List<PendingRead> _pending = [];
    private long _stripe;

    public SourceSelector(
        ShardSurvey survey, ShardLayout layout, ReadFrom from, ShardOptions options, CancellationToken token)
    {
        (_survey, _layout, _from, _options, _token) = (survey, layout, from, options, token);
        AddNewSources();
    }

    /// <summary>All the sources, including those that have failed.</summary>
    public List<ShardSource> Sources { get; } = [];

    /// <summary>The segments of the current stripe that have arrived.</summary>
    public List<ShardSegment> Delivered => _delivered;

    /// <summary>Moves on to a stripe. Reads of the stripe before that have not ended are abandoned.</summary>
    public void Begin(long stripe)
    {
        _stripe = stripe;
        _delivered.Clear();
        _pending.Clear();
    }

    /// <summary>Reads more segments of the current stripe. Returns false if there cannot be enough.</summary>
    /// <param name="wanted">How many segments to have, as long as the places answer promptly.</param>
    /// <param name="least">How many segments are worth waiting for a stalled place.</param>
    public bool Collect(int wanted, int least)
    {
        while (true)
        {
            _token.ThrowIfCancellationRequested();
            StartReads(wanted);
            bool hasPromptReads = _pending.Exists(read => !read.HasStalled);
            if (_delivered.Count >= wanted || (_delivered.Count >= least && !hasPromptReads))
            {
                return true;
            }

            if (_pending.Count == 0 && _survey.IsSettled)
            {
                return false;
            }

            Wait(includeLatePlaces: !hasPromptReads && !_survey.IsSettled);
            _pending.RemoveAll(HasEnded);
        }
    }

    /// <summary>Starts to read the next stripe from the sources that it will probably need.</summary>
    public void ReadAhead(int count)
    {
        ReplaceSlowSource(count);
        for (int i = 0; i < Math.Min(count, _ranked.Count); i++)
        {
            if (_pending.TrueForAll(read => read.Source != _ranked[i]))
            {
                _ranked[i].Begin(_stripe + 1);
            }
        }
    }

    /// <summary>Makes a source the last choice.</summary>
    public void Demote(ShardSource source)
    {
        if (_ranked.Remove(source))
        {
            _ranked.Add(source);
        }
    }

    public void Dispose() => Sources.ForEach(source => source.Dispose());

    // Folders come before remotes, and data rows, which need no decoding, before parity rows. Second copies of a row
    // and files that look damaged come last.
    private void AddNewSources()
    {
        List<FoundShard> shards = _survey.Places.FindAll(place => _survey.EarlierAliasOf(place) is null)
            .SelectMany(place => place.Shards).Where(shard => shard.MayHold(_layout))
            .Except(Sources.ConvertAll(source => source.Shard)).ToList();
        shards.Sort((a, b) => Rank(a).CompareTo(Rank(b)));
        List<ShardSource> added = shards.ConvertAll(shard => new ShardSource(shard, _layout, _from));
        Sources.AddRange(added);
        _ranked.AddRange(added);
        added.FindAll(source => Sources.Find(first => first.Row == source.Row) != source).ForEach(Demote);

        int Rank(FoundShard shard)
        {
            int kind = shard.Layout != _layout ? 3 : !shard.IsComplete ? 2 : shard.Place.IsRemote ? 1 : 0;
            return (kind * ShardLayout.MaxShards) + (shard.Row ?? 0);
        }
    }

    private void StartReads(int wanted)
    {
        int expected = _delivered.Count + _pending.FindAll(read => !read.HasStalled).Count;
        for (int i = 0; i < _ranked.Count && expected < wanted; i++)
        {
            ShardSource source = _ranked[i];
            bool hasDelivered = _delivered.Exists(segment => segment.Source == source);
            if (!hasDelivered && !_pending.Exists(read => read.Source == source))
            {
                _pending.Add(new PendingRead(source, source.Begin(_stripe)));
                expected++;
            }
        }
    }

    private void Wait(bool includeLatePlaces)
    {
        TimeSpan limit = TimeSpan.MaxValue;
        foreach (PendingRead read in _pending)
        {
            TimeSpan left = (read.HasStalled ? _options.Timeout : StallTimeOf(read.Source)) - read.Waited;
            limit = left < limit ? left : limit;
        }

        List<Task> jobs = _pending.ConvertAll(read => (Task)read.Request.Job);
        if (includeLatePlaces)
        {
            _survey.WaitForAny(limit, jobs);
            AddNewSources();
        }
        else
        {
            PlaceThread.WaitAny(jobs, limit, _token);
        }
    }

    private bool HasEnded(PendingRead read)
    {
        ShardSource source = read.Source;
        if (read.Request.Job.IsCompleted && source.End(read.Request) is ShardSegment segment)
        {
            _delivered.Add(segment);
            return true;
        }

        if (source.Error is null && read.Waited >= _options.Timeout)
        {
            source.GiveUp(_options.Timeout);
        }

        if (source.Error is not null)
        {
            LogFailed(_options.Logger, source.Shard.Place.Name, source.Error);
            _ranked.Remove(source);
        }
        else if (!read.HasStalled && read.Waited >= StallTimeOf(source))
        {
            LogSlow(_options.Logger, source.Shard.Place.Name, read.Waited.TotalSeconds);
            read.HasStalled = true;
            Demote(source);
        }

        return source.Error is not null;
    }

    // A source that is always slow has not stalled. Otherwise every shard would be read when all places are slow.
    private TimeSpan StallTimeOf(ShardSource source) => TimeSpan.FromSeconds(Math.Min(
        _options.Timeout.TotalSeconds,
        Math.Max(_options.StallTime.TotalSeconds, source.IsMeasured ? SlowFactor * source.SecondsForARead : 0)));

    private void ReplaceSlowSource(int count)
    {
        for (int i = 0; i < count && count < _ranked.Count; i++)
        {
            ShardSource source = _ranked[i];
            int spare = source.IsMeasured && source.SecondsForARead > SlowSeconds
                ? _ranked.FindIndex(count, other => other.IsIdle && IsMuchFaster(other, source))
                : -1;
            if (spare >= 0)
            {
                LogSlow(_options.Logger, source.Shard.Place.Name, source.SecondsForARead);
                _ranked[i] = _ranked[spare];
                _ranked.RemoveAt(spare);
                _ranked.Add(source);
            }
        }

        static bool IsMuchFaster(ShardSource spare, ShardSource slow) =>
            spare.Row is not null && !spare.IsDamaged && SlowFactor * spare.SecondsForARead < slow.SecondsForARead;
    }

    [LoggerMessage(LogLevel.Debug, "{Place} is no longer read: {Reason}")]
    private static partial void LogFailed(ILogger logger, string place, string reason);

    [LoggerMessage(LogLevel.Debug, "{Place} takes {Seconds:0.00} s for a read, so other places are preferred")]
    private static partial void LogSlow(ILogger logger, string place, double seconds);

    private sealed class PendingRead(ShardSource source, ShardSource.Request request)
    {
        private readonly long _since = Stopwatch.GetTimestamp();

        public ShardSource Source => source;

        public ShardSource.Request Request => request;

        public TimeSpan Waited => Stopwatch.GetElapsedTime(_since);

        public bool HasStalled { get; set; }
    }
}
