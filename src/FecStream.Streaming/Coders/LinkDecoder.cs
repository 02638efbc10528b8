namespace FecStream.Streaming;

/// <summary>Decodes one direction of a link: one container, which ends at its end mark whatever follows.</summary>
internal sealed class LinkDecoder : StreamDecoder
{
    /// <summary>A run of bytes without a header is a loss once it is longer than this, and than the stripe that it is in.</summary>
    public const int LongestJunk = 64 * 1024;

    // A writer that falls silent sends beacons after 1, 2 and 4 seconds. Silence after junk means that none got through.
    private static readonly TimeSpan PatienceWithAStranger = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PatienceWithJunk = TimeSpan.FromSeconds(5);

    private readonly LinkAssembler _assembler;
    private bool _endsInJunk;

    private LinkDecoder(DecodeOptions options, CellPool pool, LinkAssembler assembler, CancellationToken disposal)
        : base(options, pool, assembler, disposal) => _assembler = assembler;

    /// <inheritdoc cref="LinkAssembler.Stream"/>
    public uint? Peer => _assembler.Stream;

    public bool HasPeer => Peer is not null;

    public override bool IsDone => base.IsDone || IsAtEndMark;

    public override TimeSpan? Patience =>
        HasPeer ? _endsInJunk ? PatienceWithJunk : null : InputBytes > 0 ? PatienceWithAStranger : null;

    public static LinkDecoder Create(long memory, uint? caller, CancellationToken disposal)
    {
        CellPool pool = new(borrows: true);
        return new LinkDecoder(
            new DecodeOptions { Threads = 1, Memory = memory }, pool, new LinkAssembler(pool, memory, caller), disposal);
    }

    public override void ThrowUnlessWhole()
    {
        if (!HasPeer)
        {
            throw UnrecognisedFormatException.NoPeer(InputBytes);
        }

        base.ThrowUnlessWhole();
    }

    protected override void AfterScan()
    {
        Beacon? beacon = Beacon.FindIn(Scanner.Tail(Beacon.Size + CellHeader.Size));
        if (beacon is not null)
        {
            _assembler.Add(beacon.Value, InputBytes);
        }

        _endsInJunk = Scanner.IsAdrift && beacon is null;
        DecodeReady();
        AfterEnd();
        if (InputBytes - _assembler.LastSense > Math.Max(LongestJunk, _assembler.StripeBytes))
        {
            GiveUp();
        }
    }

    protected override void AfterEnd()
    {
        if (_assembler.Loss is LossCause cause)
        {
            GiveUpWith(cause);
        }
    }
}
