namespace FecStream.Benchmarks;

public sealed record Shape(int DataRows, int ParityRows, int Length)
{
    public override string ToString() => $"{DataRows}+{ParityRows} x {Length}";
}
