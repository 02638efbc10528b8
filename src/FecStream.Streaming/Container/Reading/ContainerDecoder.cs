namespace FecStream.Streaming;

/// <summary>Decodes any containers, to the end of the input, with all the patience that a damaged disk needs.</summary>
internal sealed class ContainerDecoder : StreamDecoder
{
    private readonly StripeAssembler _assembler;

    private ContainerDecoder(
        DecodeOptions options, CellPool pool, StripeAssembler assembler, CancellationToken disposal)
        : base(options, pool, assembler, disposal) => _assembler = assembler;

    public override DecodeReport Report => base.Report with { StrayContainers = _assembler.StrayContainers };

    public static ContainerDecoder Create(DecodeOptions options, CancellationToken disposal)
    {
        CellPool pool = new(borrows: true);
        return new ContainerDecoder(options, pool, new StripeAssembler(pool, options.Memory), disposal);
    }

    protected override void AfterEnd()
    {
        Sequencer.Finish(InputBytes, _assembler);
        if (Report.Containers == 0)
        {
            throw UnrecognisedFormatException.NotAContainer(InputBytes);
        }
    }
}
