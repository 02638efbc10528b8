namespace FecStream.Streaming;

/// <summary>
/// The <see cref="StreamDecoder"/> for stored data. It decodes any number of containers, to the end of the input, and
/// tolerates the repeated, misplaced and stale sectors of a damaged disk.
/// </summary>
internal sealed class ContainerDecoder : StreamDecoder
{
    private ContainerDecoder(
        DecodeOptions options, CellPool pool, StripeAssembler assembler, CancellationToken disposal)
        : base(options, pool, assembler, disposal)
    {
    }

    public static ContainerDecoder Create(DecodeOptions options, CancellationToken disposal)
    {
        CellPool pool = new(borrows: true);
        return new ContainerDecoder(options, pool, new StripeAssembler(pool, options.Memory), disposal);
    }

    protected override void AfterEnd() => Driver.FinishContainers();
}
