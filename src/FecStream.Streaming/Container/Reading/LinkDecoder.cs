namespace FecStream.Streaming;

/// <summary>Decodes one direction of a link: one container, which ends at its end mark whatever follows.</summary>
internal sealed class LinkDecoder : StreamDecoder
{
    private const int MaxJunkFromUnknownPeer = 64 * 1024;

    private static readonly TimeSpan UnknownPeerTimeout = TimeSpan.FromSeconds(2);

    // Long enough for two more beacons. Junk buys some of it back, as a burst on a slow line must be sat out; but
    // beacons that are all garbled buy too little.
    private static readonly TimeSpan JunkTimeout = TimeSpan.FromSeconds(7);
    private static readonly TimeSpan ExtraTimePerJunkByte = TimeSpan.FromMilliseconds(4);

    private readonly LinkAssembler _assembler;
    private readonly long _maxJunkBytes;
    private TimeSpan? _timeLeft;
    private long _previousInputBytes;

    private LinkDecoder(DecodeOptions options, CellPool pool, LinkAssembler assembler, CancellationToken disposal)
        : base(options, pool, assembler, disposal) => (_assembler, _maxJunkBytes) = (assembler, options.Memory);

    /// <inheritdoc cref="LinkAssembler.Stream"/>
    public uint? Peer => _assembler.Stream;

    public bool HasPeer => Peer is not null;

    /// <summary>
    /// Whether to read on after the end mark, for a sign that the other end has given up or started afresh.
    /// </summary>
    public bool ReadsPastTheEnd { get; set; }

    public override bool IsDone => base.IsDone || (IsAtEndMark && !ReadsPastTheEnd);

    public override TimeSpan? ReadTimeout => HasPeer ? _timeLeft : InputBytes > 0 ? UnknownPeerTimeout : null;

    public static LinkDecoder Create(long memory, uint? caller, CancellationToken disposal)
    {
        CellPool pool = new(borrows: true);
        return new LinkDecoder(
            new DecodeOptions { Threads = 1, Memory = memory }, pool,
            new LinkAssembler(pool, memory, caller), disposal);
    }

    public override void RecordWait(TimeSpan time) => _timeLeft -= time;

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

        DecodeReady();
        AfterEnd();
        bool endsInJunk = Scanner.HasLostSync && beacon is null && !IsAtEndMark;
        if (!endsInJunk)
        {
            _timeLeft = null;
        }
        else if (_timeLeft is TimeSpan left && _assembler.LastValidPosition <= _previousInputBytes)
        {
            TimeSpan earned = left + (ExtraTimePerJunkByte * (InputBytes - _previousInputBytes));
            _timeLeft = earned < JunkTimeout ? earned : JunkTimeout;
        }
        else
        {
            _timeLeft = JunkTimeout;
        }

        _previousInputBytes = InputBytes;
        if (_timeLeft <= TimeSpan.Zero
            || (endsInJunk && InputBytes - _assembler.LastValidPosition > (HasPeer ? _maxJunkBytes : MaxJunkFromUnknownPeer)))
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
