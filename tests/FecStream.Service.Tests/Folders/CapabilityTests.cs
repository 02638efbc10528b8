namespace FecStream.Tests;

/// <summary>Which capabilities let a service that is not root keep the owners of files.</summary>
public sealed class CapabilityTests
{
    [Theory]
    [InlineData("CapEff:\t000000000000000b", true)]
    [InlineData("CapEff:\t000001ffffffffff", true)]
    [InlineData("CapEff:\t000000000000000a", false)]
    [InlineData("CapEff:\t0000000000000009", false)]
    [InlineData("CapEff:\t0000000000000003", false)]
    [InlineData("CapBnd:\t000000000000000b", false)]
    public void Files_are_given_away_only_with_all_three_capabilities(string line, bool isAllowed) =>
        Assert.Equal(isAllowed, Capabilities.AllowGivingFilesAway(["Name:\tfecstream", line]));
}
