using FecStream.Streaming;

namespace FecStream.Files;

/// <summary>Reads a version's stripes in order. It reads K shards, and more only while it meets damage.</summary>
internal sealed class ShardReader : IDisposable
{
    private readonly FoundVersion _version;
    private readonly ShardLayout _layout;
    private readonly SourceSelector _selector;
    private readonly ShardStripeDecoder _decoder;
    private readonly bool _readsAll;
    private long _next;
    private int _shardsToRead;
    private bool _isAtEnd;

    /// <param name="survey">The places.</param>
    /// <param name="version">The version to read.</param>
    /// <param name="from">Whether the page cache may be used.</param>
    /// <param name="readsAll">Whether to read every shard, as a check does.</param>
    /// <param name="options">The time limits and the log.</param>
    /// <param name="token">Cancels the reading.</param>
    public ShardReader(
        ShardSurvey survey, FoundVersion version, ReadFrom from, bool readsAll, ShardOptions options,
        CancellationToken token)
    {
        (_version, _layout, _readsAll) = (version, version.Layout, readsAll);
        _selector = new SourceSelector(survey, _layout, from, options, token);
        _decoder = new ShardStripeDecoder(_layout, token);
        _shardsToRead = readsAll ? _selector.Sources.Count : _layout.Needed;
    }

    /// <summary>The current stripe. Its data is right only if <see cref="IsConfirmed"/> is true.</summary>
    public ShardStripe Stripe => _decoder.Stripe;

    public bool IsConfirmed { get; private set; }

    /// <summary>The segments from which the current stripe was decoded.</summary>
    public List<ShardSegment> Segments => _selector.Delivered;

    public List<ShardSource> Sources => _selector.Sources;

    /// <summary>The ranges so far that could not be confirmed.</summary>
    public List<LostRange> Lost { get; } = [];

    /// <summary>The length of the data, once the last stripe has been confirmed.</summary>
    public long? ConfirmedLength { get; private set; }

    /// <summary>Moves to the next stripe. Returns false after the last, or when no shard has any more bytes.</summary>
    public bool MoveNext()
    {
        if (_next > 0)
        {
            Segments.ForEach(segment => segment.Source.CountDamage(segment));
        }

        _selector.Begin(_next);
        if (_isAtEnd)
        {
            return false;
        }

        IsConfirmed = Decode(_next++);
        if (IsConfirmed)
        {
            (_isAtEnd, ConfirmedLength) = (Stripe.IsLast, Stripe.IsLast ? Stripe.Offset + Stripe.DataLength : null);
            return true;
        }

        if (!Sources.Exists(source => source.Error is null && ReachesStripe(source.Shard)))
        {
            long? rest = _version.TotalLength - Stripe.Offset;
            AddLoss(rest >= 0 ? rest : null);
            _isAtEnd = true;
            return false;
        }

        AddLoss(Stripe.DataLength);
        _isAtEnd = Stripe.IsLast;
        return true;
    }

    /// <summary>Ends the reading before the last stripe, so that the totals include the current one.</summary>
    public void Stop()
    {
        _isAtEnd = true;
        MoveNext();
    }

    public void Dispose() => _selector.Dispose();

    // A file that has lost its start reaches further than its size. But headers can claim any position, and a salvage
    // must not write zeroes without end.
    private bool ReachesStripe(FoundShard shard)
    {
        const int MaxGrowth = 100;
        long removed = Math.Max(0, -shard.ShiftsOf(_layout).LastOrDefault());
        return shard.File.Size + Math.Min(removed, MaxGrowth * shard.File.Size) > Stripe.Number * _layout.SegmentSize;
    }

    private bool Decode(long number)
    {
        bool mayHaveMore = _selector.Collect(_shardsToRead, least: _readsAll ? _shardsToRead : _layout.Needed);
        if (!Segments.Exists(segment => segment.DataLength < _layout.FullStripe))
        {
            _selector.ReadAhead(_shardsToRead);
        }

        while (!_decoder.TryDecode(number, Segments))
        {
            // The number of extra shards doubles, so that a stripe of many shards is decoded only a few times.
            int count = Segments.Count;
            mayHaveMore = mayHaveMore && _selector.Collect(count + Math.Max(1, count - _layout.Needed), count + 1);
            if (Segments.Count == count)
            {
                return false;
            }
        }

        if (!_readsAll)
        {
            _shardsToRead = _decoder.WasClean ? _layout.Needed : Segments.Count;
            Segments.FindAll(segment => !segment.HasAllHeaders && _decoder.WasClean)
                .ForEach(segment => _selector.Demote(segment.Source));
        }

        return true;
    }

    private void AddLoss(long? length)
    {
        if (Lost is [.., LostRange last] && last.Offset + last.Length == Stripe.Offset)
        {
            Lost[^1] = last with { Length = last.Length + length };
        }
        else
        {
            Lost.Add(new LostRange(Stripe.Offset, length, LossCause.Damaged));
        }
    }
}
